import { kubeletTuning } from "../cluster.ts";

// These addresses exist only inside the cluster's own network namespace, which has no route out.
export const nodeAddress = "10.250.0.1";
export const apiServiceAddress = "10.96.0.1";
export const apiPort = 6443;
export const sandboxImage = "localhost/pause:1";
const serviceRange = "10.96.0.0/16";
const allPodsRange = "10.244.0.0/16";

export interface NodePlace {
  name: string;
  address: string;
  podRange: string;
}

/** The first node, at 0, also has the control plane. */
export function nodeAt(index: number): NodePlace {
  return {
    name: `node${index ? `-${index}` : ""}`,
    address: `10.250.0.${index + 1}`,
    podRange: `10.244.${4 * index}.0/22`,
  };
}

/** The components' configuration files, by their path in the state folder. */
export function configurationFiles(state: string, { address, podRange } = nodeAt(0)): Record<string, string> {
  return {
    "resolv.conf": "nameserver 127.0.0.1\n",
    "cni/10-pods.conflist": JSON.stringify({
      cniVersion: "1.0.0",
      name: "pods",
      plugins: [
        {
          type: "bridge",
          bridge: "cni0",
          isGateway: true,
          hairpinMode: true,
          ipam: { type: "host-local", ranges: [[{ subnet: podRange }]], routes: [{ dst: "0.0.0.0/0" }] },
        },
      ],
    }),
    "containerd.toml": [
      "version = 3",
      "[plugins.'io.containerd.cri.v1.images'.pinned_images]",
      `sandbox = "${sandboxImage}"`,
      "[plugins.'io.containerd.cri.v1.runtime']",
      // Lowering an OOM score takes CAP_SYS_RESOURCE, which a sandboxed machine may lack.
      "restrict_oom_score_adj = true",
      "disable_hugetlb_controller = true",
      "[plugins.'io.containerd.cri.v1.runtime'.cni]",
      'bin_dirs = ["/usr/lib/cni"]',
      `conf_dir = ${JSON.stringify(`${state}/cni`)}`,
    ].join("\n"),
    "kubelet.json": JSON.stringify({
      apiVersion: "kubelet.config.k8s.io/v1beta1",
      kind: "KubeletConfiguration",
      failCgroupV1: false,
      failSwapOn: false,
      cgroupDriver: "cgroupfs",
      authentication: { x509: { clientCAFile: `${state}/ca.crt` } },
      clusterDNS: [nodeAddress],
      clusterDomain: "cluster.local",
      resolvConf: "",
      // There is no registry to pull a collected image from again.
      imageGCHighThresholdPercent: 100,
      evictionHard: { "nodefs.available": "0%", "imagefs.available": "0%" },
      // The machine has one tree of cgroups, and a kubelet that manages it kills the pods there that it does not know.
      ...(address !== nodeAddress && { cgroupsPerQOS: false, enforceNodeAllocatable: [] }),
      ...kubeletTuning,
      // Otherwise an image that was also pulled from a test's registry is pulled again under its local name.
      imagePullCredentialsVerificationPolicy: "NeverVerify",
    }),
  };
}

type Flags = Record<string, string | number | boolean>;

export function command(program: string, flags: Flags): string[] {
  return [
    program,
    ...Object.entries(flags).map(([name, value]) => (value === true ? `--${name}` : `--${name}=${value}`)),
  ];
}

const client: Flags = { kubeconfig: "kubeconfig", "leader-elect": false, "kube-api-qps": 500, "kube-api-burst": 1000 };

/** What starts first, by name. Paths are relative to the state folder. */
export const foundation = {
  // Go names etcd's program after the last part of its module.
  etcd: command("server", { "data-dir": "etcd", "log-level": "warn" }),
  containerd: command("containerd", { config: "containerd.toml", "log-level": "warn" }),
  "kube-apiserver": command("kube-apiserver", {
    "etcd-servers": "http://127.0.0.1:2379",
    "advertise-address": nodeAddress,
    "secure-port": apiPort,
    "authorization-mode": "RBAC",
    "enable-admission-plugins": "OwnerReferencesPermissionEnforcement",
    "tls-cert-file": "api.crt",
    "tls-private-key-file": "api.key",
    "client-ca-file": "ca.crt",
    "service-cluster-ip-range": serviceRange,
    "service-account-key-file": "accounts.key",
    "service-account-signing-key-file": "accounts.key",
    "service-account-issuer": "https://kubernetes.default.svc",
    "kubelet-client-certificate": "admin.crt",
    "kubelet-client-key": "admin.key",
    "kubelet-preferred-address-types": "InternalIP",
  }),
};

export function nodePrograms({ name, address }: NodePlace): Record<string, string[]> {
  const own = { kubeconfig: "kubeconfig", "hostname-override": name };
  return {
    kubelet: command("kubelet", { ...own, config: "kubelet.json", "node-ip": address }),
    "kube-proxy": command("kube-proxy", { ...own, "cluster-cidr": allPodsRange, "conntrack-max-per-core": 0 }),
  };
}

/** What starts once the API server answers. */
export const dependents = {
  "kube-controller-manager": command("kube-controller-manager", {
    ...client,
    "service-account-private-key-file": "accounts.key",
    "root-ca-file": "ca.crt",
  }),
  "kube-scheduler": command("kube-scheduler", client),
  ...nodePrograms(nodeAt(0)),
  dnsmasq: command("dnsmasq", {
    "keep-in-foreground": true,
    "conf-file": "/dev/null",
    "log-facility": "-",
    user: "root",
    "no-resolv": true,
    "no-hosts": true,
    "bind-interfaces": true,
    "listen-address": nodeAddress,
    // Every name that is not a Service's does not exist.
    local: "/#/",
    hostsdir: "/run/services",
  }),
};
