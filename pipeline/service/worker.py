"""The program that runs the service's schedules. Its arguments are the published folder and any plant file."""

import sys

if __name__ == "__main__":
    from httpx import HTTPError

    from .deployments import run_schedules

    try:
        run_schedules(sys.argv[2] if len(sys.argv) > 2 else None, sys.argv[1])
    except HTTPError as error:
        sys.exit(f"Error: Prefect's server does not answer ({type(error).__name__}). Check PREFECT_API_URL.")
