"""`python run_sim.py scenarios/availability.yaml` is `simfault run scenarios/availability.yaml`."""

from simfault.cli import main

if __name__ == "__main__":
    main()
