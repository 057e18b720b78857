site_name: tusp-rllib
theme: readthedocs
use_directory_urls: false
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}
nav:
  - index.md
  - Tutorials: [tutorials/planner.md, tutorials/researcher.md]
  - Plan a night: [planning.md, timetables.md, yards.md, tors.md, own-policy.md]
  - Compare algorithms: [studies.md, statistics.md, benchmarks.md, wandb.md, cluster.md, fine-tuning.md]
  - Bring your own: [parts.md, gymnasium.md, rllib.md, python.md]
  - Depots: [depot.md, servicing-rules.md, search.md, servicing-nights.md, servicing.md, servicing-observations.md]
  - Parking: [parking.md, parking-observations.md]
  - Rescheduling: [rescheduling.md, flatland.md]
  - Results:
      [results.md, results/depot.md, results/parking.md, results/servicing.md, results/rescheduling.md, publications.md, speed.md]
  - The code: [architecture.md, formats.md, glossary.md]
