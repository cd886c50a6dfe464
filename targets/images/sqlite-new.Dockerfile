ARG BASE=tertium-base
FROM $BASE

COPY libsqlite3.so.0 sqlite-bridge /opt/sqlite/
ENV LD_LIBRARY_PATH=/opt/sqlite PATH=/opt/sqlite:$PATH

LABEL tertium.preset=sqlite tertium.dsn=bridge://localhost:7878/
USER nobody
CMD ["sqlite-bridge", "--listen", "0.0.0.0:7878", "--exit-on-crash"]
