// Real PostgreSQL and MariaDB servers from Debian, each with a folder of its own that goes when it stops.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdir, mkdtemp, readdir, rm, writeFile } from "node:fs/promises";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { type Certificate, createCertificate } from "./certificate.ts";
import { portOf } from "./cluster/relay.ts";
import { eventually, Hopeless } from "./eventually.ts";
import { listenInCluster, spawnInCluster } from "./network.ts";
import { ensurePackages } from "./packages.ts";
import { attempt, type Result, run } from "./process.ts";

export const DATABASE_PASSWORD = "p@ss/w0rd #1";

export interface TestDatabase {
  /** With the user and the database, both named app, and no password. */
  url: string;
  /** With `tls`, the server's certificate, which is for localhost. */
  ca: string | undefined;
  /** With `tls`, the certificate of the user robot, who has no password. */
  robot: Certificate | undefined;
  /** Gives a script to the server's own client, as the user app. It stops at the first error. */
  client(script: string, options: string[]): Promise<Result>;
  /** Runs SQL as the administrator with the server's own client, and gives the rows as text. */
  query(sql: string): Promise<string>;
  stop(): Promise<void>;
}

interface Place {
  folder: string;
  host: string;
  port: number;
  tls: { server: Certificate; robot: Certificate } | undefined;
}

type Command = [program: string, ...args: string[]];

interface Commands {
  create: Command;
  serve: Command;
  /** Followed by a database's name. */
  client: Command;
  appClient: Command;
  firstDatabase: string;
  setUp: string;
}

const isRoot = process.getuid?.() === 0;
/** Neither server runs as root. */
const USER = "nobody";

/** With `inCluster` it listens where pods can reach it, and otherwise on loopback. */
export async function startDatabase(
  kind: "postgres" | "mysql",
  { inCluster = false, tls = false } = {},
): Promise<TestDatabase> {
  const folder = await mkdtemp(join(tmpdir(), `airstrip-${kind}-`));
  const place = {
    folder,
    ...(await freePort(inCluster)),
    tls: tls
      ? { server: await createCertificate(folder, "localhost"), robot: await createCertificate(folder, "robot") }
      : undefined,
  };
  const commands = await (kind === "postgres" ? postgres(place) : mariadb(place));
  if (isRoot) await run("chown", ["-R", USER, folder]);
  const identity = isRoot ? [`--reuid=${USER}`, "--regid=nogroup", "--clear-groups"] : [];
  await run("setpriv", [...identity, ...commands.create], { cwd: folder });

  const serve = [...identity, "--pdeathsig=KILL", ...commands.serve];
  const server: ChildProcess = await (inCluster ? spawnInCluster : spawn)("setpriv", serve, { cwd: folder });
  let log = "";
  server.stderr?.on("data", (data: Buffer) => (log = (log + data.toString()).slice(-2000)));
  const closed = once(server, "close");
  const [client, ...args] = commands.client;
  const query = async (sql: string, database = "app"): Promise<string> =>
    (await run(client, [...args, database], { input: sql })).trim();
  await eventually(() => {
    if (server.exitCode !== null) throw new Hopeless(`${kind} did not start:\n${log}`);
    return query("SELECT 1", commands.firstDatabase);
  });
  await query(commands.setUp, commands.firstDatabase);
  return {
    url: `${kind}://app@${place.host}:${place.port}/app`,
    ca: place.tls?.server.cert,
    robot: place.tls?.robot,
    client(input, options) {
      const [program, ...login] = commands.appClient;
      return attempt(program, [...login, ...options], { input, env: { PGCLIENTENCODING: "UTF8" } });
    },
    query: (sql) => query(sql),
    async stop() {
      server.kill(kind === "postgres" ? "SIGQUIT" : "SIGKILL");
      await closed;
      await rm(folder, { recursive: true });
    },
  };
}

async function freePort(inCluster: boolean): Promise<{ host: string; port: number }> {
  const server = createServer();
  if (!inCluster) await once(server.listen(0, "127.0.0.1"), "listening");
  const address = inCluster ? await listenInCluster(server) : { host: "127.0.0.1", port: portOf(server) };
  await once(server.close(), "close");
  return address;
}

async function postgres({ folder, host, port, tls }: Place): Promise<Commands> {
  await installPostgres();
  const [version = ""] = (await readdir("/usr/lib/postgresql")).sort((a, b) => Number(b) - Number(a));
  const bin = (name: string): string => join("/usr/lib/postgresql", version, "bin", name);
  const data = join(folder, "data");
  const settings = [
    ...[`listen_addresses=${host}`, `port=${port}`, `unix_socket_directories=${folder}`, "fsync=off", "timezone=UTC"],
    ...(tls ? ["ssl=on", `ssl_cert_file=${tls.server.certFile}`, `ssl_key_file=${tls.server.keyFile}`] : []),
    ...(tls ? [`ssl_ca_file=${tls.robot.certFile}`] : []),
  ];
  const access = ["local all all trust", "host all app all scram-sha-256", "host all legacy all password"];
  await writeFile(join(folder, "hba.conf"), [...access, tls ? "hostssl all robot all cert" : "", ""].join("\n"));
  const psql: Command = [bin("psql"), "-XAtq", "--set=ON_ERROR_STOP=1", `--host=${folder}`, `--port=${port}`];
  return {
    create: [bin("initdb"), "--no-sync", "--username=admin", "--encoding=UTF8", "--no-locale", data],
    serve: [bin("postgres"), "-D", data, `--hba_file=${folder}/hba.conf`, ...settings.map((one) => `--${one}`)],
    client: [...psql, "--username=admin"],
    appClient: [...psql, "--username=app"],
    firstDatabase: "postgres",
    setUp: `CREATE USER app PASSWORD '${DATABASE_PASSWORD}' SUPERUSER; CREATE DATABASE app OWNER app;
      CREATE USER robot; CREATE USER legacy PASSWORD '${DATABASE_PASSWORD}';`,
  };
}

/** Debian's package makes a cluster and starts it, unless it is told not to. */
async function installPostgres(): Promise<void> {
  const setting = `/etc/postgresql-common/createcluster.d/airstrip-${process.pid}.conf`;
  if (!isRoot) return ensurePackages("postgresql");
  await mkdir(dirname(setting), { recursive: true });
  await writeFile(setting, "create_main_cluster = false\n");
  await ensurePackages("postgresql").finally(() => rm(setting, { force: true }));
}

/** The core packages have the programs and no service. */
async function mariadb({ folder, host, port, tls }: Place): Promise<Commands> {
  await ensurePackages("mariadb-server-core", "mariadb-client-core");
  const socket = `--socket=${folder}/socket`;
  const small = ["--innodb-log-file-size=8M", "--innodb-buffer-pool-size=32M", "--innodb-flush-log-at-trx-commit=0"];
  const common = ["--no-defaults", `--datadir=${folder}/data`, `--tmpdir=${folder}`, ...small];
  const client: Command = ["mariadb", "--no-defaults", socket, "--batch", "--skip-column-names", "--raw"];
  return {
    create: ["mariadb-install-db", ...common, "--auth-root-authentication-method=normal", "--skip-test-db", "--force"],
    serve: [
      "/usr/sbin/mariadbd",
      ...[...common, socket, `--bind-address=${host}`, `--port=${port}`, "--skip-name-resolve"],
      "--character-set-server=utf8mb4",
      ...(tls ? [`--ssl-cert=${tls.server.certFile}`, `--ssl-key=${tls.server.keyFile}`] : []),
      ...(tls ? [`--ssl-ca=${tls.robot.certFile}`] : []),
    ],
    client: [...client, "--user=root"],
    appClient: [...client, "--user=app", `--password=${DATABASE_PASSWORD}`, "--default-character-set=utf8mb4"],
    firstDatabase: "mysql",
    setUp: `CREATE DATABASE app; CREATE USER app IDENTIFIED BY '${DATABASE_PASSWORD}'; GRANT ALL ON app.* TO app;
      CREATE USER robot REQUIRE X509; GRANT SELECT ON app.* TO robot;`,
  };
}
