"""Training for the shipped networks. The only package that needs PyTorch. Internal."""
