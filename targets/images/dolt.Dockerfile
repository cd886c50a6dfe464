ARG BASE=tertium-base
FROM $BASE

COPY dolt /usr/local/bin/dolt-engine

LABEL tertium.preset=dolt tertium.dsn=mysql://root@localhost:3306/
USER nobody
CMD ["dolt-engine"]
