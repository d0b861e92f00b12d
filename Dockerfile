# Any Debian-like image with Node 20 or later, npm and bash will do.
ARG BASE_IMAGE=docker.io/library/node:24-bookworm-slim
# Any image with Python 3.9 or later and pip.
ARG PYTHON_IMAGE=docker.io/library/python:3.13-slim-bookworm
# Docker's legacy builder sets no BUILDPLATFORM, and Buildah 1.28 takes this default only by way of an ARG.
ARG NATIVE_PLATFORM=${BUILDPLATFORM:-linux}

# The bundles are the same for every platform, and npm and Vite can hang under emulation, so they are built natively.
FROM --platform=${NATIVE_PLATFORM} ${BASE_IMAGE} AS build
WORKDIR /src
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY scripts scripts
COPY operator operator
RUN npx tsx scripts/build.ts

# The bundles alone. `--build-context bundles=dist` takes them from a local `npm run build` instead.
FROM scratch AS bundles
COPY --from=build /src/dist /

# A pod may run under any UID, and programs such as whoami and ssh fail under one with no name. libnss-unknown names them
# all, with no write to /etc/passwd. A base image that cannot install it still builds.
FROM ${BASE_IMAGE} AS named-users
RUN apt-get update && apt-get install --yes --no-install-recommends libnss-unknown && rm -rf /var/lib/apt/lists/* || \
    echo "Warning: libnss-unknown was not installed, so a UID that is not in /etc/passwd has no user name." >&2
ENV NSS_UNKNOWN_HOME=/tmp

# The default images of shell, node and python tasks. They hold nothing of Airstrip: a pod brings its launcher along.
FROM named-users AS shell
RUN command -v curl && command -v jq || { \
      apt-get update && apt-get install --yes --no-install-recommends ca-certificates curl jq && rm -rf /var/lib/apt/lists/*; }
USER 1000:1000

# Node looks in /node_modules from any folder.
FROM named-users AS node
RUN npm install --prefix /tmp/sdk --cache /tmp/sdk/cache --ignore-scripts --no-audit airplane@0.2.85 esbuild@0.28.2 && \
    mv /tmp/sdk/node_modules / && rm -rf /tmp/sdk /tmp/node-compile-cache
USER 1000:1000

FROM ${PYTHON_IMAGE} AS python
# As in named-users.
RUN apt-get update && apt-get install --yes --no-install-recommends libnss-unknown && rm -rf /var/lib/apt/lists/* || \
    echo "Warning: libnss-unknown was not installed, so a UID that is not in /etc/passwd has no user name." >&2
ENV NSS_UNKNOWN_HOME=/tmp
# The official image leaves out the standard library's bytecode, and each run would compile it again.
RUN python3 -m pip install --no-cache-dir airplanesdk==0.3.48 uv==0.13.15 && \
    python3 -m compileall -q -x '/(tests?|lib2to3)/' "$(python3 -c 'import os; print(os.path.dirname(os.__file__))')"
ENV HOME=/tmp
USER 1000:1000

FROM ${BASE_IMAGE} AS operator
COPY --from=bundles / /app/
USER 1000:1000
# By default the young generation alone grows to 48 MiB or more, and stays there.
CMD ["node", "--max-semi-space-size=4", "/app/operator.js"]
