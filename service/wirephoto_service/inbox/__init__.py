"""The way in for every SMS, from a provider or by POST /v1/sms, to the receiver or the sender."""
