"""TLS, SASL and access rules, on a broker of their own that lets nobody in by default."""

import subprocess

import pytest
from brokers import Cluster
from cluster import ROUNDPACK, Site, environment, free_port, http_get, packed, wait_for
from confluent_kafka.admin import (
    AclBinding,
    AclOperation,
    AclPermissionType,
    ResourcePatternType,
    ResourceType,
)

import streams
from needs import need

PASSWORD = "tr0ub4dor-and-3"
KEY_PASSWORD = "open-sesame"
RECORDS = streams.records("mid", 30)


def make_certificates(directory):
    def openssl(words):
        command = [need("openssl"), *words.split()]
        subprocess.run(command, cwd=directory, check=True, capture_output=True)

    new = "req -x509 -days 2 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1"
    openssl(
        f"{new} -nodes -subj /CN=authority -keyout ca.key -out ca.pem -addext keyUsage=keyCertSign"
    )
    signed = f"{new} -CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE"
    address = "-addext subjectAltName=IP:127.0.0.1"
    openssl(f"{signed} -nodes -subj /CN=broker {address} -keyout broker.key -out broker.crt")
    locked = f"-passout pass:{KEY_PASSWORD}"
    openssl(f"{signed} {locked} -subj /CN=admin -keyout admin.key -out admin.pem")
    parts = [(directory / name).read_text() for name in ("broker.key", "broker.crt")]
    (directory / "broker.pem").write_text("".join(parts))


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    need("java")
    need("mvn")
    directory = tmp_path_factory.mktemp("secure")
    make_certificates(directory)
    (directory / "password").write_text(PASSWORD + "\n")
    ports = {protocol: free_port() for protocol in ("SSL", "SASL_SSL", "SASL_PLAINTEXT")}
    users = " ".join(f'user_{user}="{PASSWORD}"' for user in ("admin", "packer", "scanner"))
    module = "org.apache.kafka.common.security"
    settings = {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": directory / "broker.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": directory / "ca.pem",
        "listener.name.ssl.ssl.client.auth": "required",
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS;User:admin;User:CN=admin",
        "auto.create.topics.enable": "false",
    }
    for listener in ("listener.name.sasl_ssl", "listener.name.sasl_plaintext"):
        plain = f"{module}.plain.PlainLoginModule required {users};"
        settings[f"{listener}.plain.sasl.jaas.config"] = plain
        for bits in (256, 512):
            scram = f"{module}.scram.ScramLoginModule required;"
            settings[f"{listener}.scram-sha-{bits}.sasl.jaas.config"] = scram
    listeners = [word for p, port in ports.items() for word in ("--listener", f"{p}:{port}")]
    running = Cluster(directory, *listeners, "--scram", f"admin:{PASSWORD}", settings=settings)
    running.ports = ports
    try:
        yield running.start()
    finally:
        running.kill()


def log_in(site, protocol, flags):
    words = flags.format(files=site.cluster.directory).split()
    address = f"127.0.0.1:{site.cluster.ports[protocol]}"
    site.arguments = ["--broker", address, "--prefix", site.prefix, *words]


TRUST = "--tls-ca {files}/ca.pem"
FROM_FILE = "--sasl-password-file {files}/password"
SECRETS = {"ROUNDPACK_SASL_PASSWORD": PASSWORD, "ROUNDPACK_TLS_KEY_PASSWORD": KEY_PASSWORD}


@pytest.mark.parametrize(
    ("protocol", "flags"),
    [
        ("SSL", TRUST + " --tls-cert {files}/admin.pem --tls-key {files}/admin.key"),
        ("SASL_SSL", f"{TRUST} --sasl-mechanism PLAIN --sasl-username admin"),
        ("SASL_SSL", f"{TRUST} --sasl-mechanism SCRAM-SHA-512 --sasl-username admin {FROM_FILE}"),
        ("SASL_PLAINTEXT", "--sasl-mechanism scram-sha-256 --sasl-username admin"),
    ],
    ids=["client certificate", "PLAIN", "SCRAM-SHA-512", "SCRAM-SHA-256"],
)
def test_every_command_logs_in_and_shows_no_secret(site, protocol, flags):
    log_in(site, protocol, flags)
    secrets = {} if FROM_FILE in flags else SECRETS
    worker = site.worker("--verbose", "--partitions", 1, **secrets)
    port = free_port()
    command = [*ROUNDPACK, "dashboard", *site.arguments, "--port", str(port)]
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    dashboard = subprocess.Popen(command, env=environment(**secrets), **output)
    try:
        worker.wait_ready()
        sent = site.run("send", "-", input='{"radius": 0.1, "lane": "dock-9"}\n', **secrets)
        site.events(2)
        tail = site.run("tail", "--from-beginning", "--idle-exit", 1, **secrets)
        replay = site.run("replay", **secrets)
        wait_for(lambda: "dock-9" in http_get(port, "/view/frame")[1], "the dashboard's lane")
    finally:
        dashboard.terminate()
        shown = dashboard.communicate(timeout=60)[0]
    assert len(tail.stdout.splitlines()) == 2
    assert "identical" in replay.stdout.lower()
    shown += worker.log + "".join(run.stdout + run.stderr for run in (sent, tail, replay))
    assert PASSWORD not in shown
    assert KEY_PASSWORD not in shown


@pytest.mark.parametrize(
    ("protocol", "flags", "advice"),
    [
        ("SASL_SSL", f"{TRUST} --sasl-mechanism PLAIN --sasl-username admin", "user and password"),
        ("SASL_PLAINTEXT", "--sasl-mechanism SCRAM-SHA-512 --sasl-username admin", "password"),
        ("SSL", "--tls", "--tls-ca"),
        ("SSL", TRUST + " --tls-cert {files}/admin.pem --tls-key {files}/admin.key", "encrypted"),
    ],
)
def test_a_wrong_login_is_explained(site, protocol, flags, advice):
    log_in(site, protocol, flags)
    refusal = site.run("tail", status=2, ROUNDPACK_SASL_PASSWORD="not-the-one").stderr
    assert advice in refusal
    assert "not-the-one" not in refusal


def test_a_worker_gives_up_on_a_wrong_password_but_names_a_missing_login(site):
    log_in(site, "SASL_PLAINTEXT", "")
    anonymous = site.worker()
    log_in(site, "SASL_PLAINTEXT", "--sasl-mechanism PLAIN --sasl-username admin")
    assert site.worker(ROUNDPACK_SASL_PASSWORD="not-the-one").process.wait(120) == 2
    wait_for(lambda: "--sasl-mechanism" in anonymous.log, "the advice")


def test_the_documented_access_rules_are_enough(cluster, tmp_path):
    def allow(user, kind, name, *operations):
        return [
            AclBinding(
                *(kind, name, ResourcePatternType.PREFIXED, f"User:{user}", "*"),
                *(AclOperation[operation], AclPermissionType.ALLOW),
            )
            for operation in operations
        ]

    with Site(cluster, tmp_path) as site:
        own = site.topic("")
        rules = allow("packer", ResourceType.TOPIC, own, "CREATE", "READ", "WRITE")
        rules += allow("packer", ResourceType.TOPIC, own, "DESCRIBE_CONFIGS")
        rules += allow("packer", ResourceType.GROUP, own, "READ")
        rules += allow("packer", ResourceType.TRANSACTIONAL_ID, own, "WRITE")
        rules += allow("scanner", ResourceType.TOPIC, site.topic("items"), "WRITE")
        cluster.administer("create_acls", rules)
        login = f"{FROM_FILE} --sasl-mechanism PLAIN --sasl-username"
        log_in(site, "SASL_PLAINTEXT", f"{login} packer")
        site.worker().wait_ready()
        log_in(site, "SASL_PLAINTEXT", f"{login} scanner")
        site.send(RECORDS)
        site.assert_events(packed(RECORDS))
