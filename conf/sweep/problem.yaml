# Takes problem=FILE, and set.PATH for any of its values.
title: A problem file
kind: problem
