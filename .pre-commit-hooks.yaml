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
# pre-commit builds the hooks above without `--locked`, and has no setting for it.
# These run the emfix on the PATH instead, which `cargo install --locked` can put there.
- id: emfix-check-installed
  name: emfix check
  description: Like emfix-check, with the emfix that is installed
  entry: emfix hook run
  language: system
  always_run: true
  require_serial: true
  stages: [pre-commit, pre-merge-commit, manual]
  minimum_pre_commit_version: "3.2.0"
- id: emfix-repair-installed
  name: emfix repair
  description: Like emfix-repair, with the emfix that is installed
  entry: emfix hook run --repair
  language: system
  always_run: true
  require_serial: true
  stages: [pre-commit, pre-merge-commit, manual]
  minimum_pre_commit_version: "3.2.0"
