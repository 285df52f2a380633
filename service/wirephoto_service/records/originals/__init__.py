"""The sharp photos that follow a transfer: their upload, their recheck, and who fails to send them."""
