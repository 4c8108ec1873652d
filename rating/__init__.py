"""Tariffs, the company, classification, pricing and bill assembly. No Kafka, no Redis, no clock. Internal."""
