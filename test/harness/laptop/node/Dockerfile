# A stand-in for kindest/node, from Debian's packages, the native cluster's programs and kind's own start-up files.
ARG BASE_IMAGE

# One image serves for every part of the control plane.
FROM ${BASE_IMAGE} AS parts
RUN apt-get update && apt-get install --yes --no-install-recommends iptables conntrack && \
    update-alternatives --set iptables /usr/sbin/iptables-legacy && rm /usr/local/bin/node
COPY --from=programs kube-apiserver kube-controller-manager kube-scheduler kube-proxy /usr/local/bin/
COPY --from=programs server /usr/local/bin/etcd

FROM ${BASE_IMAGE} AS node
RUN apt-get update && apt-get install --yes --no-install-recommends \
      systemd iptables conntrack iproute2 procps kmod jq runc containernetworking-plugins && \
    rm -f /usr/local/bin/node /etc/systemd/system/*.wants/* /lib/systemd/system/multi-user.target.wants/*
COPY --from=kind --chmod=0755 / /
COPY --from=programs containerd containerd-shim-runc-v2 ctr /usr/local/bin/
COPY --from=programs kubelet kubectl /usr/bin/
COPY --from=kubeadm kubeadm /usr/bin/
COPY --from=images / /kind/images/
COPY prepare.sh /kind/
RUN sh /kind/prepare.sh
ENV container=docker
STOPSIGNAL SIGRTMIN+3
ENTRYPOINT ["/usr/local/bin/entrypoint", "/sbin/init"]
