ARG RUNTIME_IMAGE=tertium-base
FROM $RUNTIME_IMAGE

ENV PGDATA=/var/lib/postgresql/data
RUN mkdir -p /etc/postgresql-common/createcluster.d \
 && echo 'create_main_cluster = false' >/etc/postgresql-common/createcluster.d/none.conf \
 && install-packages postgresql \
 && ln -s /usr/lib/postgresql/*/bin/* /usr/local/bin/ \
 && install -d -o postgres -g postgres -m 700 "$PGDATA"
COPY postgres-start /usr/local/bin/

USER postgres
VOLUME /var/lib/postgresql/data
EXPOSE 5432
# On SIGTERM the server would wait for its clients to leave.
STOPSIGNAL SIGINT
ENTRYPOINT ["postgres-start"]
CMD ["postgres"]
