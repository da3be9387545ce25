# This workflow passes actionlint, and has not run.
name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

jobs:
  readme:
    name: Start and test (${{ matrix.os }}, Python ${{ matrix.python }})
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, windows-2025, macos-15]
        python: ["3.11", "3.14"]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - name: Install Qt's libraries, a screen and exiftool
        if: runner.os == 'Linux'
        run: |
          sudo python3 -B -m installer.qt_libraries
          sudo apt-get update
          sudo apt-get install -y xvfb libimage-exiftool-perl
      - name: python run.py
        run: ${{ runner.os == 'Linux' && 'xvfb-run -a' || '' }} python -m installer.check_window
      - run: python run.py test
      - name: Static checks
        if: runner.os == 'Linux' && matrix.python == '3.11'
        run: .ci/lint

  bundle:
    name: Bundle (${{ matrix.os }})
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, windows-2025, macos-15] # a Linux bundle needs a glibc as new as its builder's
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - name: Install Qt's libraries
        if: runner.os == 'Linux'
        run: sudo python3 -B -m installer.qt_libraries
      - run: python run.py bundle
      - name: Pack it for Linux
        if: runner.os == 'Linux'
        run: tar -C dist -czf dist/flareapp-linux.tar.gz flareapp
      - name: Pack it for Windows
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          choco install innosetup --no-progress -y
          & "${env:ProgramFiles(x86)}\Inno Setup 6\ISCC.exe" installer\windows\flareapp.iss
      - name: Pack it for macOS
        if: runner.os == 'macOS'
        run: installer/macos/make-dmg.sh
      - uses: actions/upload-artifact@v4
        with:
          name: flareapp-${{ runner.os }}
          path: |
            dist/flareapp-linux.tar.gz
            dist/flareapp-setup.exe
            dist/Flareapp.dmg
          if-no-files-found: error
