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
      SHARDIFF_MYSQL_IMAGE: mysql:8.4.2
      ORACLE: ${{ matrix.oracle }}
      PARTITION: ${{ matrix.partition }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v7
        with:
          name: binary
      # The run's id is the seed: the same in every partition, and new each night. The last partition
      # spends half its time on mutants of the corpus, since bugs cluster around old ones. MySQL's own
      # bugs are listed in the report, and do not fail the night.
      - name: Fuzz
        run: |
          chmod +x shardiff
          from=()
          if [ "$PARTITION" = 4 ]; then from=(--from corpus/cases corpus/servers); fi
          ./shardiff fuzz --seed "$GITHUB_RUN_ID" --partition "$PARTITION/4" --duration "$DURATION" \
            --oracle "$ORACLE" --fail-on target --report part "${from[@]}"
      - uses: actions/upload-artifact@v6
        if: ${{ always() }}
        with:
          name: part-${{ matrix.oracle }}-${{ matrix.partition }}
          path: part

  # Vitess has many old bugs, so the news is what its main branch gets wrong and a release did not.
  vitess:
    uses: ./.github/workflows/baseline.yml
    with:
      baseline: vitess/vttestserver:v24.0.2-mysql80
      target: vitess/vttestserver:mysql80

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
