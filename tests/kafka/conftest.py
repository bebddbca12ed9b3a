import pytest
from cluster import Broker, Site

from needs import need


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    need("java")
    need("mvn")
    running = Broker(tmp_path_factory.mktemp("broker"))
    try:
        yield running.start()
    finally:
        running.kill()


@pytest.fixture
def site(broker, tmp_path):
    with Site(broker, tmp_path) as fresh:
        yield fresh
        for worker in fresh.workers:
            print(worker.log)  # pytest shows it if the test fails
