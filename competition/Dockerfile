# Build from the root of the repository: docker build -f competition/Dockerfile .
FROM satcomp-infrastructure
USER root
COPY . /src/dsyrup
RUN /src/dsyrup/competition/install.sh /opt/dsyrup
COPY competition/solver_cmd.py /opt/amazon/scripting/harness/entrypoints/
