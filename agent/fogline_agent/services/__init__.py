"""What runs beside the pipeline. Each service is given ports, and knows no other service."""
