"""One job per algorithm, named after its id: `run(request, progress) -> Response`."""
