ARG BASE=tertium-base
FROM $BASE

# The core packages hold the server and the client, without a service or a data folder.
RUN install-packages mariadb-server-core mariadb-client-core \
 && useradd --system mysql \
 && install -d -o mysql -g mysql /data /data/tmp /run/mysqld \
 && printf '%s\n' '[client]' 'socket = /run/mysqld/mysqld.sock' 'default-character-set = utf8mb4' \
      '[mariadbd]' 'datadir = /data/db' 'tmpdir = /data/tmp' 'socket = /run/mysqld/mysqld.sock' \
      'character-set-server = utf8mb4' 'skip-name-resolve' 'log-warnings = 1' 'debug-no-sync' 'sync-frm = 0' \
      'innodb-flush-method = nosync' 'innodb-flush-log-at-trx-commit = 0' 'innodb-doublewrite = 0' \
      'innodb-file-per-table = 0' 'innodb-stats-persistent = 0' 'innodb-log-file-size = 16M' \
      'innodb-use-native-aio = 0' 'innodb-buffer-pool-load-at-startup = 0' >/etc/my.cnf \
 && mariadb-install-db --user=mysql --skip-test-db --skip-name-resolve --auth-root-authentication-method=normal \
 && printf '%s\n' 'FLUSH PRIVILEGES;' "DELETE FROM mysql.global_priv WHERE user = 'root' AND host <> 'localhost';" \
      'FLUSH PRIVILEGES;' "ALTER USER root@localhost IDENTIFIED BY 'tertium';" \
      "GRANT ALL ON *.* TO root@'%' IDENTIFIED BY 'tertium' WITH GRANT OPTION;" | mariadbd --user=mysql --bootstrap

LABEL tertium.preset=mariadb tertium.dsn=mysql://root:tertium@localhost:3306/
USER mysql
VOLUME /data
CMD ["mariadbd"]
