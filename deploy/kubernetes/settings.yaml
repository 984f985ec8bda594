apiVersion: v1
kind: ConfigMap
metadata:
  name: poolco
data:
  POOLCO_ISO_URL: http://poolco-iso:8000
  POOLCO_CONGESTION_URL: http://poolco-congestion:8000
  POOLCO_FORECASTING_URL: http://poolco-forecasting:8000
  POOLCO_STRATEGY_URL: http://poolco-strategy:8000
  POOLCO_LAB_URL: http://poolco-lab:8000
  POOLCO_STRATEGY_HOSTS: ""
