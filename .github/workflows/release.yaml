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
      - uses: actions/checkout@v5.0.0
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5.0.0
        with:
          node-version: "24"
          registry-url: https://npm.pkg.github.com
      - uses: docker/setup-qemu-action@v3.6.0
      - uses: docker/setup-buildx-action@v3.11.1
      - uses: azure/setup-helm@v4.3.1
      - uses: sigstore/cosign-installer@v3.10.0
      - uses: anchore/sbom-action/download-syft@v0.20.6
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
