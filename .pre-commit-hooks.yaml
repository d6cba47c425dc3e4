# Models have any extension, and a commit that only deletes a file can break links,
# so these hooks take all files, always run, and pick out the models themselves.
- id: emfix-check
  name: emfix check
  description: Check the EMF models that a commit changes or breaks
  entry: emfix hook run
  language: rust
  always_run: true
  require_serial: true
  stages: [pre-commit, pre-merge-commit, manual]
  minimum_pre_commit_version: "3.2.0"
- id: emfix-repair
  name: emfix repair
  description: Repair the EMF models that a commit changes or breaks, and stop it for review
  entry: emfix hook run --repair
  language: rust
  always_run: true
  require_serial: true
  stages: [pre-commit, pre-merge-commit, manual]
  minimum_pre_commit_version: "3.2.0"
