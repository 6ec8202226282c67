"Each set, with the kind of block whose z lies in it."
const KINDS = Dict(
    MOI.Zeros => :free,
    MOI.Nonnegatives => :linear,
    MOI.SecondOrderCone => :second_order,
    MOI.PositiveSemidefiniteConeTriangle => :semidefinite,
    MOI.HermitianPositiveSemidefiniteConeTriangle => :hermitian,
    MOI.ExponentialCone => :dual_exponential,
    MOI.DualExponentialCone => :exponential,
    MOI.PowerCone{Float64} => :dual_power,
    MOI.DualPowerCone{Float64} => :power,
)
const Supported = Union{keys(KINDS)...}
const Triangle = Union{MOI.PositiveSemidefiniteConeTriangle,MOI.HermitianPositiveSemidefiniteConeTriangle}
const Power = Union{MOI.PowerCone{Float64},MOI.DualPowerCone{Float64}}
const Start = Union{MOI.ConstraintPrimalStart,MOI.ConstraintDualStart}

MOI.supports_constraint(::Optimizer, ::Type{Affine}, ::Type{<:Supported})::Bool = true
MOI.supports(::Optimizer, ::Union{MOI.ObjectiveSense,Objective})::Bool = true
MOI.supports(::Optimizer, ::MOI.VariablePrimalStart, ::Type{MOI.VariableIndex})::Bool = true
MOI.supports(::Optimizer, ::Start, ::Type{<:MOI.ConstraintIndex{Affine,<:Supported}})::Bool = true

order(set::Supported)::Int = set isa Triangle ? set.side_dimension : MOI.dimension(set)

"MathOptInterface has sqlp's order of entries, but no √2 off a matrix's diagonal."
function weights(set::Supported)::Vector{Float64}
    set isa Triangle || return ones(MOI.dimension(set))
    factors = fill(sqrt(2), MOI.dimension(set))
    factors[Sqlp.triangle.(1:set.side_dimension)] .= 1
    return factors
end

"Throws if the model has anything that would be lost."
function check_supported(optimizer::Optimizer, model::MOI.ModelLike)::Nothing
    function check(attribute, index...)
        is_name = attribute isa Union{MOI.Name,MOI.VariableName,MOI.ConstraintName}
        is_name || MOI.supports(optimizer, attribute, index...) || throw(MOI.UnsupportedAttribute(attribute))
    end
    for (F, S) in MOI.get(model, MOI.ListOfConstraintTypesPresent())
        MOI.supports_constraint(optimizer, F, S) || throw(MOI.UnsupportedConstraint{F,S}())
        foreach(attribute -> check(attribute, MOI.ConstraintIndex{F,S}), MOI.get(model, MOI.ListOfConstraintAttributesSet{F,S}()))
    end
    foreach(check, MOI.get(model, MOI.ListOfModelAttributesSet()))
    foreach(attribute -> check(attribute, MOI.VariableIndex), MOI.get(model, MOI.ListOfVariableAttributesSet()))
end

"Adds one block for all constraints in a kind of set, and returns its g."
function add_constraints!(problem::Sqlp.Problem, places::Vector{Place}, map::MOI.IndexMap, model::MOI.ModelLike, ::Type{S})::Vector{Float64} where {S}
    rows, columns, values, offset, dims, exponents = Int[], Int[], Float64[], Float64[], Int[], Float64[]
    for index in MOI.get(model, MOI.ListOfConstraintIndices{Affine,S}())
        f, set = MOI.get(model, MOI.ConstraintFunction(), index)::Affine, MOI.get(model, MOI.ConstraintSet(), index)::S
        factors, top = weights(set), length(offset)
        for term in f.terms
            push!(rows, top + term.output_index)
            push!(columns, map[term.scalar_term.variable].value)
            push!(values, -factors[term.output_index] * term.scalar_term.coefficient)
        end
        append!(offset, factors .* f.constants)
        push!(dims, order(set))
        set isa Power && push!(exponents, set.exponent)
        push!(places, Place(length(problem.layouts) + 1, top+1:length(offset), factors))
        map[index] = MOI.ConstraintIndex{Affine,S}(length(places))
    end
    block = Sqlp.add_block!(problem, KINDS[S], dims, sparse(rows, columns, values, length(offset), MOI.get(model, MOI.NumberOfVariables())), offset)
    S <: Power && Sqlp.set_exponents!(problem, block, exponents)
    return offset
end

"The variables' starts are y. The constraints' count only if each has a dual one."
function set_start!(loaded::Loaded, map::MOI.IndexMap, model::MOI.ModelLike)::Nothing
    MOI.VariablePrimalStart() in MOI.get(model, MOI.ListOfVariableAttributesSet()) || return nothing
    y = Float64[something(MOI.get(model, MOI.VariablePrimalStart(), v), 0.0) for v in MOI.get(model, MOI.ListOfVariableIndices())]
    x, z = zero.(loaded.offsets), zero.(loaded.offsets)
    for (F, S) in MOI.get(model, MOI.ListOfConstraintTypesPresent())
        given = MOI.get(model, MOI.ListOfConstraintAttributesSet{F,S}())
        for index in MOI.get(model, MOI.ListOfConstraintIndices{F,S}())
            start(attribute) = attribute in given ? MOI.get(model, attribute, index) : nothing
            place, dual, primal = loaded.places[map[index].value], start(MOI.ConstraintDualStart()), start(MOI.ConstraintPrimalStart())
            dual === nothing && return Sqlp.set_start!(loaded.problem, y)
            primal === nothing && (primal = MOI.Utilities.eval_variables(v -> y[map[v].value], model, MOI.get(model, MOI.ConstraintFunction(), index)))
            x[place.block][place.range], z[place.block][place.range] = place.weights .* dual, place.weights .* primal
        end
    end
    return Sqlp.set_start!(loaded.problem, x, y, z)
end

function MOI.copy_to(optimizer::Optimizer, model::MOI.ModelLike)::MOI.IndexMap
    MOI.empty!(optimizer)
    check_supported(optimizer, model)
    map, variables, sense = MOI.IndexMap(), MOI.get(model, MOI.ListOfVariableIndices()), MOI.get(model, MOI.ObjectiveSense())
    foreach(((k, variable),) -> map[variable] = MOI.VariableIndex(k), enumerate(variables))
    cost, constant, sign = zeros(length(variables)), 0.0, sense == MOI.MAX_SENSE ? -1.0 : 1.0
    rows, columns, values = Int[], Int[], Float64[]
    if sense != MOI.FEASIBILITY_SENSE
        objective = convert(Quadratic, MOI.get(model, MOI.ObjectiveFunction{MOI.get(model, MOI.ObjectiveFunctionType())}()))
        foreach(term -> cost[map[term.variable].value] += term.coefficient, objective.affine_terms)
        for term in objective.quadratic_terms, (i, j) in unique([(term.variable_1, term.variable_2), (term.variable_2, term.variable_1)])
            foreach(push!, (rows, columns, values), (map[i].value, map[j].value, term.coefficient))
        end
        constant = objective.constant
    end
    problem, places = Sqlp.Problem(-sign * cost), Place[]
    offsets = Vector{Float64}[add_constraints!(problem, places, map, model, S) for (_, S) in MOI.get(model, MOI.ListOfConstraintTypesPresent())]
    quadratic = sparse(rows, columns, values, length(cost), length(cost))
    Sqlp.set_quadratic!(problem, sign * quadratic)
    loaded = Loaded(problem, places, cost, quadratic, constant, sign, offsets)
    set_start!(loaded, map, model)
    optimizer.loaded = loaded
    return map
end
