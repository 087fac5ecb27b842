FROM rust:1.95-bookworm AS build
# npm fetches the scanner's QR decoder, which the build embeds.
RUN apt-get update && apt-get install -y --no-install-recommends npm
WORKDIR /source
COPY . .
RUN cargo build --release --locked

FROM debian:bookworm-slim
# PostgreSQL serves as the private database when there is no DATABASE_URL, and its tools make the backups.
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates postgresql \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --create-home --home-dir /var/lib/gatepass gatepass
COPY --from=build /source/target/release/gatepass /usr/local/bin/
USER gatepass
WORKDIR /var/lib/gatepass
ENV BIND=0.0.0.0:8080 DATA_DIR=/var/lib/gatepass/data
VOLUME /var/lib/gatepass
EXPOSE 8080
ENTRYPOINT ["gatepass"]
CMD ["serve"]
