ARG BASE=tertium-base
FROM $BASE
RUN install-packages firebird3.0-server firebird3.0-utils

# The database lingers, so that it stays open while a client logs in again.
RUN rm /etc/firebird/3.0/SYSDBA.password \
 && install -d -o firebird -g firebird /data \
 && mv /var/lib/firebird/3.0/system/security3.fdb /data/ \
 && printf '%s\n' 'SecurityDatabase = /data/security3.fdb' 'MaxUnflushedWrites = -1' 'MaxUnflushedWriteTime = -1' \
      >/etc/firebird/3.0/firebird.conf \
 && printf '%s\n' 'tertium = /data/tertium.fdb' >/etc/firebird/3.0/databases.conf \
 && printf '%s\n' "CREATE DATABASE '/data/tertium.fdb' PAGE_SIZE 8192 DEFAULT CHARACTER SET UTF8;" \
      "CREATE OR ALTER USER SYSDBA PASSWORD 'tertium';" 'ALTER DATABASE SET LINGER TO 3600;' 'COMMIT;' \
      | isql-fb -bail -quiet -user SYSDBA \
 && gfix -user SYSDBA -write async /data/tertium.fdb \
 && chown -R firebird:firebird /data \
 && rm -rf /tmp/firebird \
 && install -d -o firebird -g firebird /run/firebird3.0 \
 && ln -sf /dev/stderr /var/log/firebird/firebird3.0.log

LABEL tertium.preset=firebird tertium.dsn=firebird://SYSDBA:tertium@localhost:3050/tertium
USER firebird
VOLUME /data
# Without fbguard, which would restart it, the server's crash ends the container.
CMD ["/usr/sbin/firebird"]
