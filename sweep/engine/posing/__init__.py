"""What a study adds to a model, each as stages: offsets, solving and readings."""
