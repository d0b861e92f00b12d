name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  test:
    uses: ./.github/workflows/ci.yaml

  publish:
    needs: test
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    permissions:
      contents: write
      packages: write
      # cosign signs as this workflow, with no key to keep.
      id-token: write
    env:
      GH_TOKEN: ${{ github.token }}
      NODE_AUTH_TOKEN: ${{ github.token }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: "24"
          registry-url: https://npm.pkg.github.com
      - uses: docker/setup-qemu-action@99012661954931238ded8c8b007157a8430204e1 # v4.4.0
      - uses: docker/setup-buildx-action@f87e5991a6d7451dcb8d9637bfbc97413f497069 # v4.4.1
      - uses: actions/setup-go@b7ad1dad31e06c5925ef5d2fc7ad053ef454303e # v7.0.0
        with:
          go-version-file: test/harness/programs/go.mod
          cache: false
      # This job can sign, so it runs no installer script. Go checks each module against its public checksum database.
      - name: Build Helm, cosign and syft
        run: |
          go install helm.sh/helm/v4/cmd/helm@v4.3.2
          go install github.com/sigstore/cosign/v2/cmd/cosign@v2.6.0
          go install github.com/anchore/syft/cmd/syft@v1.44.0
      - run: npm ci
      - name: Sign in to the registry
        run: |
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$GH_TOKEN"
          helm registry login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$GH_TOKEN"
      - name: Publish
        run: >-
          npm run release -- --tag "$GITHUB_REF_NAME" --repository "ghcr.io/$GITHUB_REPOSITORY"
          --npm "@${GITHUB_REPOSITORY_OWNER,,}/airstrip" --sign
      - run: gh release create "$GITHUB_REF_NAME" --generate-notes .release/*.tgz .release/*.cdx.json
