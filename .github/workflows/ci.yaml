name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  test:
    name: Kubernetes ${{ matrix.kubernetes }}
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        include:
          - { kubernetes: oldest, image: "kindest/node:v1.30.13", node: "20" }
          # With no image, kind takes the newest that it was released with.
          - { kubernetes: newest, image: "", node: "24" }
    env:
      AIRSTRIP_CLUSTER: docker
      AIRSTRIP_NODE_IMAGE: ${{ matrix.image }}
    steps:
      - uses: actions/checkout@v5.0.0
        with:
          # The upgrade test builds the released commits.
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-node@v5.0.0
        with:
          node-version: ${{ matrix.node }}
      - uses: actions/setup-go@v6.0.0
        with:
          go-version-file: test/harness/programs/go.mod
          cache: false
      # Tests join the node's network and install Debian packages, which takes root.
      - run: |
          sudo git config --system --add safe.directory "$PWD"
          sudo --preserve-env env "PATH=$PATH" .ci/run
