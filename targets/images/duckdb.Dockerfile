ARG BASE=tertium-base
FROM $BASE

COPY duckdb-bridge /usr/local/bin/

LABEL tertium.preset=duckdb tertium.dsn=bridge://localhost:7878/
USER nobody
CMD ["duckdb-bridge", "--listen", "0.0.0.0:7878", "--exit-on-crash"]
