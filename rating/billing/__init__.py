"""The whole bill: usage, monthly and one-time charges, credits, payments and late charges."""
