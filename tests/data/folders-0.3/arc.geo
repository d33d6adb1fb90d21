// Half of a circle, which a mirror y = 0 closes.
Point(1) = {1, 0, 0}; Point(2) = {0, 0, 0}; Point(3) = {0, 1, 0}; Point(4) = {-1, 0, 0};
Circle(1) = {1, 2, 3}; Circle(2) = {3, 2, 4};
