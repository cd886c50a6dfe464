ARG BASE=tertium-base
FROM $BASE

RUN install-packages virtuoso-opensource-7-bin libvirtodbc0 libodbc2
COPY virtuoso.ini /opt/virtuoso/
RUN cd /opt/virtuoso \
 && virtuoso-t +foreground +checkpoint-only \
 && chmod a+r virtuoso.db \
 && install -d -o nobody /data
COPY start-virtuoso odbc-bridge /usr/local/bin/

LABEL tertium.preset=virtuoso tertium.dsn=bridge://dba:dba@localhost:7878/
USER nobody
VOLUME /data
CMD ["start-virtuoso"]
