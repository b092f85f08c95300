"""The one classifier: ARN, BTW, LIN and MND."""
