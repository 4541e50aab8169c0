import numpy as np

llr = np.array([-4.5, -6.0, np.inf, 2.5, -1.5, -5.0])
