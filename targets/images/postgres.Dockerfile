ARG BASE=tertium-base
FROM $BASE

# With restart_after_crash off, a backend's crash ends the container, so the
# sandbox sees it and keeps the log.
RUN mkdir -p /etc/postgresql-common/createcluster.d \
 && echo 'create_main_cluster = false' >/etc/postgresql-common/createcluster.d/none.conf \
 && install-packages postgresql \
 && ln -s /usr/lib/postgresql/*/bin/postgres /usr/local/bin/ \
 && install -d -o postgres -g postgres -m 700 /data \
 && echo tertium >/tmp/password \
 && runuser -u postgres -- /usr/lib/postgresql/*/bin/initdb --pgdata /data --no-sync --wal-segsize 4 \
      --locale C.UTF-8 --pwfile /tmp/password --auth-local trust --auth-host scram-sha-256 \
 && rm /tmp/password \
 && echo 'host all all all scram-sha-256' >>/data/pg_hba.conf \
 && printf '%s\n' "listen_addresses = '*'" 'fsync = off' 'synchronous_commit = off' 'full_page_writes = off' \
      'wal_level = minimal' 'max_wal_senders = 0' 'max_wal_size = 256MB' 'jit = off' \
      'restart_after_crash = off' 'log_min_messages = log' 'log_min_error_statement = panic' \
      'log_checkpoints = off' >>/data/postgresql.conf

LABEL tertium.preset=postgres tertium.dsn=postgres://postgres:tertium@localhost:5432/postgres
USER postgres
VOLUME /data
CMD ["postgres", "-D", "/data"]
