#!/bin/sh
# Finishes the node image. It has no CoreDNS, and a fixed pod network takes the place of kindnet.
set -eu
mkdir -p /kind/manifests /opt/cni /etc/cni/net.d /etc/kubernetes/manifests /etc/systemd/system/containerd.service.d
kubeadm version --output short >/kind/version
ln -s /usr/lib/cni /opt/cni/bin
ln -sf /lib/systemd/systemd /sbin/init
ctr oci spec | jq 'del(.process.rlimits)' >/etc/containerd/cri-base.json
echo '{"apiVersion": "v1", "kind": "ConfigMap", "metadata": {"name": "no-kindnet"}}' >/kind/manifests/default-cni.yaml
jq -n '{cniVersion: "1.0.0", name: "pods", plugins: [{type: "ptp",
  ipam: {type: "host-local", subnet: "10.244.0.0/24", routes: [{dst: "0.0.0.0/0"}]}}]}' >/etc/cni/net.d/10-pods.conflist

# A sandboxed machine may lack CAP_SYS_RESOURCE and version 2 of cgroups.
sed -i 's/restrict_oom_score_adj = false/restrict_oom_score_adj = true/' /etc/containerd/config.toml
sed -i 's/$/ --fail-cgroupv1=false/' /etc/default/kubelet

# The kubelet insists on these values, which are machine-wide. It is shown copies that have them already.
for setting in vm/overcommit_memory=1 vm/panic_on_oom=0 kernel/panic=10 kernel/panic_on_oops=1 \
  kernel/keys/root_maxkeys=1000000 kernel/keys/root_maxbytes=25000000; do
  name=${setting%=*}
  echo "${setting#*=}" >"/kind/${name##*/}"
  printf '[Service]\nExecStartPre=mount --bind %s %s\n' "/kind/${name##*/}" "/proc/sys/$name"
done >/etc/systemd/system/kubelet.service.d/settings.conf
systemctl mask systemd-binfmt systemd-modules-load systemd-sysctl systemd-pstore getty.target

{
  printf '%s\n' '[Unit]' 'Before=kubelet.service' '[Service]' 'TimeoutStartSec=600'
  for archive in /kind/images/*; do echo "ExecStartPost=ctr --namespace=k8s.io images import --local $archive"; done
  tag='ExecStartPost=ctr --namespace=k8s.io images tag --force'
  for image in $(kubeadm config images list --kubernetes-version "$(cat /kind/version)" | grep -e /kube- -e /etcd); do
    echo "$tag localhost/parts:latest $image"
  done
  echo "$tag localhost/pause:1 $(sed -n 's/.*sandbox_image = "\(.*\)"/\1/p' /etc/containerd/config.toml)"
} >/etc/systemd/system/containerd.service.d/images.conf
systemctl enable containerd kubelet undo-mount-hacks
