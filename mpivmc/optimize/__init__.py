"""The mathematics of the optimisation, with no MPI and no files. `methods/optimize.py` runs it.

responses   what one sample says of the parameters
phases      and what more it says where they move a complex function's phase
moments     the sums over samples, and the gradient and the matrices that they give
model       the quadratic model of the objective, its noise, and the trust region
steps       each method's step in that model
secants     the curvature that a step which overshot has shown
search      when to average, take more samples, step back, and stop
"""
