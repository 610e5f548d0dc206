# One image for every role. Build it from the project's root: docker build -f docker/Dockerfile -t busway .
FROM node:22-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY . .
RUN node scripts/build.mjs && npm prune --omit=dev --ignore-scripts

FROM node:22-bookworm-slim
# For a single container that is given no --redis.
RUN apt-get update && apt-get install -y --no-install-recommends redis-server && rm -rf /var/lib/apt/lists/*
COPY --from=build /app/package.json /app/
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
COPY --from=build /app/examples /app/examples
RUN chmod +x /app/dist/busway.js && ln -s /app/dist/busway.js /usr/local/bin/busway && install -d -o node -g node /data
ENV NODE_ENV=production BUSWAY_HOST=0.0.0.0 BUSWAY_DATA=/data
USER node
WORKDIR /data
VOLUME /data
EXPOSE 7001 7002
ENTRYPOINT ["busway"]
CMD ["serve"]
