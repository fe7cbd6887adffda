name: CI
on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: {node-version: 20, cache: npm}
      - run: npm ci --ignore-scripts
      - run: npm run lint
      - run: npm run typecheck
      - run: npm test

  engines:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    container:
      # The rigs need Debian 12's packages and root, to mount disks and to start a Docker engine.
      image: node:20-bookworm
      # That engine cannot keep its layers on the container's own overlay, so /tmp is a volume.
      options: --privileged --init --volume /dev:/dev --volume /tmp
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$PWD"
      - run: .ci/install-engines
      - run: npm ci --ignore-scripts
      - run: npm run test:engines
