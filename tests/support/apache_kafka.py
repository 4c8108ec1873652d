"""A one-node Apache Kafka on loopback, from KAFKA_HOME or from jars that Maven resolves into a cache."""

import os
import re
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from confluent_kafka.admin import AdminClient

from meetpoint.embedded import LOOPBACK, free_port, is_listening, run_child
from meetpoint.streams.servers import Kafka, Namespace

VERSION = "4.4.0"
JARS = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "meetpoint" / f"kafka-{VERSION}"


@cache
def why_unavailable():
    """None if Apache Kafka can be run here."""
    said = subprocess.run(["java", "-version"], capture_output=True, text=True).stderr if shutil.which("java") else ""
    version = re.search(r'version "(\d+)', said)
    if not version or int(version[1]) < 17:
        return "there is no Java 17 or later"
    if not (os.environ.get("KAFKA_HOME") or JARS.exists() or shutil.which("mvn")):
        return "there is neither Maven nor KAFKA_HOME"
    return None


def describe():
    return "Apache Kafka from KAFKA_HOME" if os.environ.get("KAFKA_HOME") else f"Apache Kafka {VERSION}"


def jars():
    if home := os.environ.get("KAFKA_HOME"):
        return Path(home) / "libs"
    if not JARS.exists():
        JARS.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=JARS.parent) as scratch:
            shutil.copy(Path(__file__).with_name("pom.xml"), scratch)
            options = [f"-Dkafka.version={VERSION}", "-DoutputDirectory=libs"]
            subprocess.run(
                ["mvn", "-q", "-B", "-Dstyle.color=never", "dependency:copy-dependencies", *options],
                cwd=scratch,
                check=True,
            )
            Path(scratch, "libs").rename(JARS)
    return JARS


@contextmanager
def run_apache_kafka(port, folder):
    controller = free_port()
    settings = {
        "process.roles": "broker,controller",
        "node.id": 1,
        "controller.quorum.voters": f"1@{LOOPBACK}:{controller}",
        "listeners": f"PLAINTEXT://{LOOPBACK}:{port},CONTROLLER://{LOOPBACK}:{controller}",
        "controller.listener.names": "CONTROLLER",
        "log.dirs": folder / "kafka",
        "auto.create.topics.enable": "false",
        "offsets.topic.replication.factor": 1,
        "offsets.topic.num.partitions": 1,
        "transaction.state.log.replication.factor": 1,
        "transaction.state.log.min.isr": 1,
        "transaction.state.log.num.partitions": 1,
        "group.initial.rebalance.delay.ms": 0,
        "group.min.session.timeout.ms": 1000,
        "controlled.shutdown.enable": "false",
    }
    properties = folder / "kafka.properties"
    properties.write_text("".join(f"{name}={value}\n" for name, value in settings.items()))
    java = ["java", "-Xmx1g", "-XX:+UseSerialGC", "-cp", f"{jars()}/*"]
    formatting = ["format", "--ignore-formatted", "-t", "bWVldHBvaW50LXRlc3RzAA", "-c", properties]
    subprocess.run([*java, "kafka.tools.StorageTool", *formatting], check=True, capture_output=True)
    with run_child("kafka", [*java, "kafka.Kafka", str(properties)], folder) as broker:
        broker.wait_until(lambda: is_listening(port))
        settings = Kafka(f"{LOOPBACK}:{port}", Namespace()).client_settings()
        broker.wait_until(lambda: bool(AdminClient(settings).list_topics(timeout=30).brokers))
        yield broker
