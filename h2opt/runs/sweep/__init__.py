"""Many sites and scenarios. `run` leads through the steps: `plan`, `remaining`, the engine with `sizer`, `folder`."""
