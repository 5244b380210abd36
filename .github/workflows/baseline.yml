# The gate for an upgrade of Vitess, or for a change to it: it fails only on what has got worse.
name: Baseline

on:
  workflow_dispatch:
    inputs:
      baseline:
        description: The image that you run today
        default: vitess/vttestserver:v23.0.0-mysql80
      target:
        description: The image that is to replace it
        default: vitess/vttestserver:v24.0.2-mysql80
  workflow_call:
    inputs:
      baseline:
        type: string
        required: true
      target:
        type: string
        required: true

permissions:
  contents: read

env:
  RUSTUP_TOOLCHAIN: "1.95"

jobs:
  compare:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    env:
      BASELINE: ${{ inputs.baseline }}
      TARGET: ${{ inputs.target }}
    steps:
      - uses: actions/checkout@v5
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: cargo install --locked --path runner
      - name: Run each case on both builds
        run: |
          shardiff fuzz --target vitess --vitess-image "$TARGET" --baseline vitess --baseline-image "$BASELINE" \
            --seed "$GITHUB_RUN_ID" --cases 10000 --timeout 5s --fail-on target \
            --corpus regressions --report baseline-report
      - name: Show the summary
        if: ${{ !cancelled() && hashFiles('baseline-report/summary.md') != '' }}
        run: cat baseline-report/summary.md >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v6
        if: ${{ always() }}
        with:
          name: baseline-report
          path: baseline-report
