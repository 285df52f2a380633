"""The shipped ONNX networks and the code that runs them. Internal."""
