apiVersion: v2
name: odbayes
description: Origin-destination tables with honest intervals, as five services behind a gateway
version: 0.1.0
# The tag that `make dist` gives the images, unless it is given a VERSION.
appVersion: dev
kubeVersion: ">=1.30.0-0"
