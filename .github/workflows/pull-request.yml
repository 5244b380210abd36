name: Pull request

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: cargo fmt --all --check
      - run: cargo clippy --workspace --all-targets --locked -- -D warnings
      - run: cargo test --workspace --locked
      - run: cargo install --locked --path runner
      - name: Replay the corpus and fixed seeds
        run: scripts/check-change shardiff-report
      - name: Show the summary
        if: ${{ !cancelled() && hashFiles('shardiff-report/summary.md') != '' }}
        run: cat shardiff-report/summary.md >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        if: ${{ failure() }}
        with:
          name: shardiff-report
          path: shardiff-report
