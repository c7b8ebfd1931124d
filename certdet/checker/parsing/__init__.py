"""From a certificate's bytes to numbers, boxes and claims. Nothing here proves anything."""
