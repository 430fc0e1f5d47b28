"""Traffic field surveys in, checked Parquet tables out."""
