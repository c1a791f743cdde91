"""Where the released modules and names of `eegwatch_host` are today.

`eegwatch.legacy.forwarding.Forwarder` explains the form.
"""

_OLD = "legacy.adapters"

MOVED = {
    "jobs": "experiment",
    "tasks": "pipeline",
    "workers": "parallel.processes",
    "cluster": "parallel.cluster",
    "learning.batch": "learning.each_recording",
    "learning.form": "learning.recipe_protocol",
    "scoring.tally": "scoring.alarm_counts",
    "training": "",
    "training.arrays": "arrays",
    "training.cache": "learning.cache",
    "training.channel_choice": "learning.channel_choice",
    "training.cost": "scoring.cost",
    "training.data": "datasets.data",
    "training.duplicates": "learning.duplicates",
    "training.estimators": "recipes.estimators",
    "training.evaluation": f"scoring.classes {_OLD} Evaluation=scoring.classes:ClassEvaluation",
    "training.examples": "learning.examples",
    "training.export": "learning.export",
    "training.figures": "scoring.shares",
    "training.fitting": f"learning.recipe_protocol learning.predictions {_OLD}",
    "training.marks": "datasets.marks",
    "training.method_file": f"recipes.method_file {_OLD}",
    "training.methods": f"recipes.methods {_OLD}",
    "training.montages": "learning.inputs",
    "training.options": "options",
    "training.outcome": "scoring.summary",
    "training.personal": f"recipes.personal scoring.personal {_OLD}",
    "training.published": f"scoring.validation {_OLD}",
    "training.report": "report.evaluation",
    "training.splits": "learning.folds",
    "training.summary": f"scoring.classes tables {_OLD}",
    "training.target": "learning.target",
    "training.tasks": f"pipeline {_OLD}",
    "training.thresholds": "recipes.thresholds",
    "training.validation": f"scoring.validation cross_validate={_OLD}:cross_validate_split",
    "training.windowing": "recipes.windowing",
    "training.workers": "parallel.processes",
    "detectors": f"scoring.alarms {_OLD} Evaluation=scoring.alarms:AlarmEvaluation",
    "detectors.augment": "recipes.augment",
    "detectors.bedside": f"recipes.bedside learning.spans {_OLD}",
    "detectors.driver": f"recipes.driver {_OLD}",
    "detectors.evaluation": f"scoring.alarms {_OLD} Evaluation=scoring.alarms:AlarmEvaluation",
    "detectors.groups": _OLD,
    "detectors.lessons": f"learning.measurements {_OLD} Lesson=learning.measurements:Measurement",
    "detectors.replay": f"scoring.replay {_OLD}",
    "detectors.takes": f"learning.playback learning.spans {_OLD} Take=learning.playback:Playback"
    " takes_for=learning.drives:playbacks_for",
    "detectors.tally": "scoring.alarm_counts Tally=scoring.alarm_counts:AlarmCounts"
    " tally_seizures=scoring.seizures:count_alarms"
    " tally_drowsiness=scoring.drowsiness:count_alarms",
    "detectors.training": _OLD,
}

RENAMED = {
    "analysis.ica:Role": "analysis.ica:ComponentRole",
    "analysis.stretches:Stretch": "analysis.stretches:PaddedStretch",
    "experiment:Job": "experiment:Experiment",
    "learning.each_recording:Batch": "learning.each_recording:DatasetRun",
    "learning.each_recording:batch": "learning.each_recording:dataset_run",
    "learning.recipe_protocol:Recipe": "learning.recipe_protocol:TrainingRecipe",
    "recipes.bedside:Bedside": "recipes.bedside:BedsideRecipe",
    "recipes.detector:Detector": "recipes.detector:DetectorRecipe",
    "recipes.driver:Driver": "recipes.driver:DriverRecipe",
    "report:Replay": "report:ReplayOptions",
    "scoring.alarm_counts:Tally": "scoring.alarm_counts:AlarmCounts",
    "scoring.drowsiness:tally": "scoring.drowsiness:count_alarms",
    "scoring.seizures:tally": "scoring.seizures:count_alarms",
}
