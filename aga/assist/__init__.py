"""The optimal flight of an aerogravity assist: Edelman's chapter 3."""
