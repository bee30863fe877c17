"""The public calls. Each poses a problem, has it searched, and has the answer evaluated."""
