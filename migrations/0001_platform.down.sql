DROP TABLE sightings, bugs, campaigns, targets, workers, sessions, memberships, teams, users, installation;
