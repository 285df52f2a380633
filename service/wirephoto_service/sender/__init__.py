"""The field's side: pictures become SMS, which are sent until the centre has them all."""
