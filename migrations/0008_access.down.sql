DROP TABLE passes, sign_ups, operators;
