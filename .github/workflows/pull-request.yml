name: Pull request

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

env:
  # A newer compiler brings new lints, and warnings are denied.
  RUSTUP_TOOLCHAIN: "1.95"

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      - run: cargo fmt --all --check
      - run: cargo clippy --workspace --all-targets --locked -- -D warnings
      - run: cargo test --workspace --locked
      - run: cargo install --locked --path runner
      - name: Replay the corpus and fixed seeds
        run: scripts/check-change shardiff-report
      - name: Show the summary
        if: ${{ !cancelled() && hashFiles('shardiff-report/summary.md') != '' }}
        run: cat shardiff-report/summary.md >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v6
        if: ${{ failure() }}
        with:
          name: shardiff-report
          path: shardiff-report
