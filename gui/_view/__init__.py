"""The widgets: a thin view for each part of `gui._model`."""
