name: Nightly

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:
    inputs:
      duration:
        description: How long each partition runs
        default: 30m

permissions:
  contents: read

env:
  RUSTUP_TOOLCHAIN: "1.95"
  DURATION: ${{ inputs.duration || '30m' }}

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: cargo build --release --locked
      - uses: actions/upload-artifact@v6
        with:
          name: binary
          path: target/release/shardiff

  fuzz:
    needs: build
    runs-on: ubuntu-latest
    timeout-minutes: 300
    strategy:
      fail-fast: false
      matrix:
        oracle: [sqlite, mysql]
        partition: [1, 2, 3, 4]
    env:
      SHARDIFF_MYSQL_IMAGE: shardiff-mysql:local
      ORACLE: ${{ matrix.oracle }}
      PARTITION: ${{ matrix.partition }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v7
        with:
          name: binary
      # The known cases fit the server that they were found on, so the image is built as it was.
      - name: Build MySQL's image, and count its own bugs as known
        if: ${{ matrix.oracle == 'mysql' }}
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq debootstrap debian-archive-keyring
          sudo scripts/build-image mysql
          cp -r corpus/servers/mysql corpus/cases/mysql
      # The run's id is the seed: the same in every partition, and new each night. The last partition
      # spends half its time on mutants of the corpus, since bugs cluster around old ones.
      - name: Fuzz
        run: |
          chmod +x shardiff
          from=()
          if [ "$PARTITION" = 4 ]; then from=(--from corpus/cases corpus/servers); fi
          ./shardiff fuzz --seed "$GITHUB_RUN_ID" --partition "$PARTITION/4" --duration "$DURATION" \
            --oracle "$ORACLE" --report part "${from[@]}"
      - uses: actions/upload-artifact@v6
        if: ${{ always() }}
        with:
          name: part-${{ matrix.oracle }}-${{ matrix.partition }}
          path: part

  # Its findings are Vitess's and not ours, so it has a report of its own and does not fail the night.
  vitess:
    needs: build
    runs-on: ubuntu-latest
    timeout-minutes: 300
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v7
        with:
          name: binary
      - name: Probe and fuzz
        run: |
          chmod +x shardiff
          ./shardiff probe --target vitess -o vitess.toml
          ./shardiff fuzz --target vitess --config vitess.toml --seed "$GITHUB_RUN_ID" --duration "$DURATION" \
            --corpus corpus/servers/vitess --report vitess-report || [ $? = 1 ]
      - name: Show the summary
        if: ${{ !cancelled() && hashFiles('vitess-report/summary.md') != '' }}
        run: cat vitess-report/summary.md >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v6
        if: ${{ always() }}
        with:
          name: vitess-report
          path: vitess-report

  report:
    needs: [build, fuzz]
    if: ${{ !cancelled() && needs.build.result == 'success' }}
    runs-on: ubuntu-latest
    timeout-minutes: 10
    steps:
      - uses: actions/download-artifact@v7
      # Each part is named, so that one which left no report is an error and not a silence.
      - name: Merge
        shell: bash
        run: |
          chmod +x binary/shardiff
          binary/shardiff report part-{sqlite,mysql}-{1,2,3,4} --out shardiff-report
      - name: Show the summary
        if: ${{ !cancelled() }}
        run: cat shardiff-report/summary.md >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v6
        if: ${{ !cancelled() }}
        with:
          name: shardiff-report
          path: shardiff-report
