ARG BASE=tertium-base
FROM $BASE

RUN install-packages default-jre-headless libh2-java
COPY classes /opt/bridge

LABEL tertium.preset=h2 tertium.dsn=bridge://sa@localhost:7878/
USER nobody
# A database in memory that has no name is private to its connection.
CMD ["java", "-Xmx1g", "-XX:-OmitStackTraceInFastThrow", "-XX:+UseSerialGC", \
     "-cp", "/usr/share/java/h2.jar:/opt/bridge", "Bridge", "--listen", "0.0.0.0:7878", "--private", "jdbc:h2:mem:"]
