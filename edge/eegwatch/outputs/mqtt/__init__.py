"""Alarms and commands over MQTT, with discovery for Home Assistant."""
