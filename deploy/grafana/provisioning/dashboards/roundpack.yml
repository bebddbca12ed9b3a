apiVersion: 1
providers:
  - name: roundpack
    type: file
    options: {path: /etc/grafana/dashboards}
