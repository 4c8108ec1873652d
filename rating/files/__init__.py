"""Reading the company folder and the tariffs, with every fault traced to its file and line."""
