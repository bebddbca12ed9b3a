"""The Kafka edge: the worker, and the clients that send items and read events."""
