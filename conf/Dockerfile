# For Kubernetes. Not built by the project's tests. After scripts/package:
#   docker build -f conf/Dockerfile --build-arg BASE=YOUR_SPARK_IMAGE -t score-spark dist
# BASE is an image of Spark 4 whose Python is the one that scripts/package used, 3.11 or newer.
ARG BASE
FROM ${BASE}
ADD libraries.tar.gz /opt/score-spark/libraries
COPY jobs /opt/score-spark/jobs
ENV PYTHONPATH=/opt/score-spark/libraries
