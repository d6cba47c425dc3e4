# Builds the binaries, the wheels and the update site, and drafts a release for a tag. It has not been run yet.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        # A system is named as Eclipse does.
        include:
          - { runner: ubuntu-22.04, system: linux-x86_64, binary: emfix }
          - { runner: windows-latest, system: win32-x86_64, binary: emfix.exe }
          - { runner: macos-latest, system: macosx-aarch64, binary: emfix }
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup update stable
      - run: cargo test --locked --lib --test cli --test editor --test unattended
      - run: pip install 'maturin>=1,<2'
      - run: maturin build --release --locked --strip --bindings bin --out dist
      - run: tar -czf dist/emfix-${{ matrix.system }}.tar.gz -C target/release ${{ matrix.binary }}
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.system }}
          path: dist

  update-site:
    needs: build
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          path: built
      - shell: bash
        run: |
          binaries=()
          for folder in built/*; do
            tar -xzf "$folder"/*.tar.gz -C "$folder"
            binaries+=(--binary "${folder#built/}=$folder/$(tar -tzf "$folder"/*.tar.gz)")
          done
          scripts/build-update-site "${binaries[@]}" --output dist/emfix-update-site.zip
      - uses: actions/upload-artifact@v4
        with:
          name: update-site
          path: dist

  draft:
    if: github.ref_type == 'tag'
    needs: update-site
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --generate-notes --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
