ARG BASE=tertium-base
FROM $BASE

RUN install-packages sqlite3
COPY sqlite-bridge /usr/local/bin/

LABEL tertium.preset=sqlite tertium.dsn=bridge://localhost:7878/
USER nobody
CMD ["sqlite-bridge", "--listen", "0.0.0.0:7878", "--exit-on-crash"]
