global:
  scrape_interval: 10s
  evaluation_interval: 10s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: roundpack
    # Compose gives the name one address for each replica. Elsewhere, use
    #   static_configs: [{targets: ["127.0.0.1:9464"]}]
    dns_sd_configs:
      - names: [worker]
        type: A
        port: 9464
        refresh_interval: 10s
