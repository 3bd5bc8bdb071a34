# The tests, without the databases, and a bundle that needs no Python, on each of the three systems.
name: Test and bundle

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
        os: [ubuntu-24.04, windows-2022, macos-14]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - name: Install what Qt needs
        if: runner.os == 'Linux'
        working-directory: packaging
        run: sudo "$(command -v python)" -B -c "import system_packages as s, sys; sys.exit(not s.provide_qt_needs(print, True))"
      - name: Install
        run: python -m pip install --constraint constraints.txt --editable ".[test,bundle]"
      - name: Test
        run: python -m pytest
      - name: Bundle
        run: |
          pyinstaller packaging/ecgviewer.spec
          python packaging/check_install.py dist/ecgviewer/ecgviewer
          tar -czf "ecgviewer-$RUNNER_OS.tar.gz" -C dist ecgviewer
      - name: Installer
        if: runner.os == 'Windows'
        run: makensis -DVERSION="$(python -c 'import ecgviewer; print(ecgviewer.__version__)')" packaging/installer.nsi
      - uses: actions/upload-artifact@v4
        with:
          name: ecgviewer-${{ runner.os }}
          path: |
            ecgviewer-*.tar.gz
            dist/*-setup.exe
