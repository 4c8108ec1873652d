import os
import shutil
import uuid
from contextlib import ExitStack

import pytest
from hypothesis import settings

from meetpoint.embedded import LOOPBACK, free_port, run_broker, run_redis
from tests.support import apache_kafka
from tests.support.company import Folder
from tests.support.pipeline import Pipeline

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

for name in [name for name in os.environ if name.startswith("MEETPOINT_")]:
    del os.environ[name]  # so that no test can reach a developer's own servers


def pytest_terminal_summary(terminalreporter):
    reason = apache_kafka.why_unavailable()
    broker = f"the EMBEDDED broker, not Apache Kafka, as {reason}" if reason else apache_kafka.describe()
    terminalreporter.write_line(f"Integration tests use {broker}, and {shutil.which('redis-server') or 'Valkey'}.")


@pytest.fixture(scope="session")
def kafka_address(tmp_path_factory):
    reason = apache_kafka.why_unavailable()
    if reason and os.environ.get("CI"):
        pytest.fail(f"CI must test on Apache Kafka, but {reason}")
    run = run_broker if reason else apache_kafka.run_apache_kafka
    with run(port := free_port(), tmp_path_factory.mktemp("kafka")):
        yield f"{LOOPBACK}:{port}"


@pytest.fixture
def on_apache_kafka():
    if reason := apache_kafka.why_unavailable():
        pytest.skip(f"needs Apache Kafka, but {reason}")


@pytest.fixture(scope="session")
def redis_url(tmp_path_factory):
    with run_redis(port := free_port(), tmp_path_factory.mktemp("redis"), shutil.which("redis-server")):
        yield f"redis://{LOOPBACK}:{port}"


@pytest.fixture
def namespace():
    return f"t{uuid.uuid4().hex[:12]}"


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path / "company")


@pytest.fixture
def pipeline(kafka_address, redis_url, namespace, folder):
    with ExitStack() as running:
        yield Pipeline(folder.path, kafka_address, redis_url, namespace, running)
